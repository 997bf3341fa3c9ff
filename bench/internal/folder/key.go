package folder

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"slices"
)

// Key is a record's key in a third of the memory of its text.
type Key [16]byte

// KeyOf reads the 32 hexadecimal digits of a key. Any other text is digested to that size.
func KeyOf(text string) (k Key) {
	_ = k.UnmarshalText([]byte(text))
	return k
}

func (k Key) String() string { return hex.EncodeToString(k[:]) }

// MarshalText writes the key's digits.
func (k Key) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, k[:]), nil }

// UnmarshalText is KeyOf. It never fails.
func (k *Key) UnmarshalText(text []byte) error {
	if len(text) == 2*len(k) {
		if _, err := hex.Decode(k[:], text); err == nil {
			return nil
		}
	}
	sum := sha256.Sum256(text)
	*k = Key(sum[:])
	return nil
}

func (k Key) compare(other Key) int { return bytes.Compare(k[:], other[:]) }

// keySet holds keys in order, each once. It takes a quarter of the memory of a map.
type keySet []Key

func newKeySet(keys []Key) keySet {
	slices.SortFunc(keys, Key.compare)
	return slices.Compact(keys)
}

func (s keySet) find(k Key) (at int, found bool) { return slices.BinarySearchFunc(s, k, Key.compare) }
