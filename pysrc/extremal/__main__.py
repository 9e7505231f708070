from extremal._cli.main import main

main()
