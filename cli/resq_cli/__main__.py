from resq_cli.main import main

main()
