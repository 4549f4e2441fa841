"""The verdict on one data set: its one fit, and all that is read from that fit."""
