format: 1
name: bukin6
description: Test function. Bukin's sixth function, a sharp curved ridge; the minimum is 0.
function: bukin6
variables: 2
