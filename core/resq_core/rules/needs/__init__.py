"""What the river below each dam needs of it in a period, and how much it can bear.

Going downstream, the plan follows the water that comes unasked: the expected inflows, what each dam releases for
its own ends, and what overflows. Going back upstream, each place calls for what it still lacks, and those that feed it
share the call by what each can spare. A lake draws on its own storage before it calls on those above it.

Water that takes time to arrive is released for the demands of the period in which it will arrive. Inflows are never
looked at ahead: those expected now are taken to last.
"""
