format: 1
name: sphere-shifted
description: Test function. As sphere, with the minimum moved within the box.
function: sphere
variables: 20
shifted: true
