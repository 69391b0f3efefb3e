format: 1
name: rosenbrock-shifted
description: Test function. As rosenbrock, with the minimum moved within the box.
function: rosenbrock
variables: 2
shifted: true
