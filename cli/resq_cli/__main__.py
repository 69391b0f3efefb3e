"""The `resq` command. It imports as little as it can until Ctrl-C is looked after."""

import sys


def main() -> None:
    try:
        from resq_cli.interrupts import interrupt_on_ctrl_c
        from resq_core.processes import collect_garbage_seldom

        interrupt_on_ctrl_c()
        collect_garbage_seldom()
        import resq_cli.main

        resq_cli.main.main()
    except KeyboardInterrupt:
        sys.exit("\nAborted!")


if __name__ == "__main__":
    main()
