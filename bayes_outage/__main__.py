from bayes_outage.cli import main

main()
