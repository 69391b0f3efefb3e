format: 1
name: sphere
description: Test function. Sum of squares; the minimum is 0.
function: sphere
variables: 20
