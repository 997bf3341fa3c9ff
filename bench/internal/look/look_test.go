package look

import (
	"strings"
	"testing"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]Look{
		"": {}, "dashed, Red": {Colour: "#d55e00", Dash: "dashed"}, "#A0B1C2 open-square": {Colour: "#a0b1c2", Marker: "open-square"},
	} {
		if got, err := Parse(text); got != want || err != nil {
			t.Errorf("%q gave %+v, %v", text, got, err)
		}
	}
	for text, want := range map[string]string{"sqare": `did you mean "square"`, "#12": "six hexadecimal", "red blue": `"blue" is the second`} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v", text, err)
		}
	}
}
