package suggest

import (
	"testing"

	"example.com/saddlebench/internal/usage"
)

func TestUnknown(t *testing.T) {
	known := []string{"quartic", "spread", "gd"}
	for name, want := range map[string]string{
		"quatric": `unknown problem "quatric"; did you mean "quartic"?`,
		"SPREAD":  `unknown problem "SPREAD"; did you mean "spread"?`,
		"sprea":   `unknown problem "sprea"; did you mean "spread"?`,
		"xyz":     `unknown problem "xyz"; choose from quartic, spread, gd`,
	} {
		if err := Unknown("problem", name, known); err.Error() != want || !usage.Is(err) {
			t.Errorf("%s: got %q, want the usage error %q", name, err, want)
		}
	}
}
