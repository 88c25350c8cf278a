"""Numbers in and out of Arb: exact input, precision scopes, outward printing, serialising."""
