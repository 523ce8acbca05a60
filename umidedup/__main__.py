from umidedup.cli.app import main

main()
