package record

import (
	"encoding/json"
	"math"
)

// Float is a float64 whose JSON form is null when it is not finite. Null reads back as NaN.
type Float float64

// Finite reports whether f is neither NaN nor infinite.
func (f Float) Finite() bool { return f-f == 0 }

// MarshalJSON writes f in full precision, or null.
func (f Float) MarshalJSON() ([]byte, error) {
	if !f.Finite() {
		return []byte("null"), nil
	}
	return json.Marshal(float64(f))
}

// UnmarshalJSON reads a number, or null as NaN.
func (f *Float) UnmarshalJSON(text []byte) error {
	*f = Float(math.NaN())
	return json.Unmarshal(text, (*float64)(f))
}
