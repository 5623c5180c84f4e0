"""What a comparison consists of: measurands, laboratories, people and its stage."""
