# A made-up manual, to edit into your dam's. Then: resq simulate problem.yaml --practice --report today
format: 1
rule: zones
reservoirs:
  dam:
    # Water that would stand above a guide curve is released, as far as the problem's release.max allows.
    # guide_curve: {level: {by_day: {"11-01": 372, "02-15": 372, "04-15": 378, "09-01": 378}}}
    # draw_down: 0.5    # or only this share of it in each period

    # To count half of the last two periods' inflow as if it were in the lake:
    # plus_inflow: {periods: 2, share: 0.5}

    # From the top down. The first zone whose curve the lake is above applies, and the last has no curve.
    # A curve is a volume, {level: ...} or {percent: ...}: one number, or dates that are joined by straight lines.
    # For a table of dates in a spreadsheet, write {level: {by_day: {file: curves.xlsx, column: normal}}}.
    zones:
    - name: normal
      above: {percent: {by_day: {"01-01": 20, "05-01": 40, "10-01": 20}}}
      # release: {value: 5, unit: m3/s}        # at least this,
      # pass: 0.1                              # plus this share of the inflow,
      # max_release: {value: 40, unit: m3/s}   # and at most this
    - name: watch
      above: {level: 339}
      supply: {dam: 0.9}    # the share of each demand, or min_flow, that is served
    - name: emergency
      supply: {dam: 0.7}
