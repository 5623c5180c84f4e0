from keycomp.cli import main

main(prog_name="keycomp")
