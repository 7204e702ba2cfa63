"""The way in for fleets. A file for each protocol turns bytes into a `Write`, which `Intake` stores."""
