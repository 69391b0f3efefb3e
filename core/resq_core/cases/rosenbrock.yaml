format: 1
name: rosenbrock
description: Test function. Rosenbrock's curved valley; the minimum is 0.
function: rosenbrock
variables: 2
