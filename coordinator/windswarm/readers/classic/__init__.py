"""The classic benchmark formats: Solomon and VRPLIB instances, and their `.sol` files."""
