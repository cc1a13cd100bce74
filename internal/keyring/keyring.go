// Package keyring holds the keys that sign assertions and tokens.
package keyring

// Ring is the current keys, and those whose signatures still count.
type Ring struct{}
