from capsched.cli import main

main()
