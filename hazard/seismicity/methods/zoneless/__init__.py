"""The hybrid zoneless method (Chan and Grünthal 2010), with Woo's (1996) as its special case."""
