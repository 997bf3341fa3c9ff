package network

import (
	"fmt"
	"strconv"
	"strings"

	"example.com/saddlebench/internal/option"
)

// Activation declares the option of that name.
func Activation(otherwise string) option.Option {
	return option.Option{Name: "activation", Takes: "tanh|sigmoid|relu|softplus", Default: otherwise, Help: "the function of the hidden units"}
}

// Options are those that every built-in network has besides.
var Options = []option.Option{
	{Name: "decay", Takes: "nonnegative", Default: "0", Help: "weight decay: adds decay/2 times the squared norm of all parameters"},
	{Name: "precision", Takes: "float64|float32", Default: "float64", Help: "that of the data, the activations and the matrix products; x and the gradient stay in float64"},
}

// KinkNote is for the records of a loss that is not smooth.
const KinkNote = "the loss has kinks, as from ReLU or a maximum: the gradient norm, lambda_min and the verdict describe only the smooth piece that the point lies on"

// Float32Note is for the records of a network that computes in float32.
const Float32Note = "the method saw activations and matrix products in float32; f, the gradient norm and the verdict were measured in float64"

// MostUnits and mostLayers keep every count and size far from overflow.
const MostUnits, mostLayers = 1 << 22, 1000

// ParseWidths reads the value of an option that lists layers.
func ParseWidths(name, text string) (widths []int, err error) {
	if text == "none" {
		return nil, nil
	}
	for part := range strings.SplitSeq(text, "x") {
		width, err := strconv.Atoi(part)
		if err != nil || width < 1 || width > MostUnits || len(widths) == mostLayers {
			return nil, fmt.Errorf("option %s=%s: want none, or up to %d widths from 1 to %d joined by x, such as 20x10x5",
				name, text, mostLayers, MostUnits)
		}
		widths = append(widths, width)
	}
	return widths, nil
}
