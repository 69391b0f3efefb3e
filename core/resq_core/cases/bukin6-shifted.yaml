format: 1
name: bukin6-shifted
description: Test function. As bukin6, with the minimum moved within the box.
function: bukin6
variables: 2
shifted: true
