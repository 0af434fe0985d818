from uptake.running._cli import main

main()
