// Package chart describes a plot as plain data and draws it with gonum/plot.
package chart

import "example.com/saddlebench/bench/internal/look"

// Chart is one pair of axes and what lies on them. Points that an axis cannot show, such as
// NaN or zero on a logarithmic one, are left out.
type Chart struct {
	Title   string
	X, Y    Axis
	Contour *Contour
	Series  []Series
	Rules   []Rule
	// Width and Height are those of the page in inches, legend included. Zero takes the default.
	Width, Height float64
}

// Axis is fitted to the data unless Min < Max.
type Axis struct {
	Label    string
	Log      bool
	Min, Max float64
	// Zero makes a linear axis include zero.
	Zero bool
	// If Floor < Ceiling, a value beyond them stretches the axis no further than they do.
	Floor, Ceiling float64
}

// Kind says how a series is drawn.
type Kind int

// The kinds of series.
const (
	Markers Kind = iota // a line with a marker at every point
	Curve               // a line with a few markers along it
	Steps               // a Curve that holds each Y until the next X
	Scatter             // small markers and no line
	Bars                // a histogram: each Y holds until the next X, and the last X closes it
)

// Series is the data of one legend entry.
type Series struct {
	Label string
	// Name is the suite's label for the method, if Label says more. Series of one Name have one
	// look, and within a chart differ in their dashes.
	Name string
	// Method is the registered name, whose usual look is preferred.
	Method string
	// Look is set by Looks.Dress.
	Look   look.Look
	Kind   Kind
	Points []Point
	// Band shades the area between each point's Low and High.
	Band   bool
	Events []Event
}

// Point is one datum. A Censored Y is a lower bound, and is drawn as an arrow off the line.
type Point struct {
	X, Y, Low, High float64
	Censored        bool
	// Open says that High is only a lower bound, which an arrow on the band shows.
	Open bool
}

// Event marks the place where a series, whose X must not fall, passes X. Each kind has a symbol
// and a legend entry.
type Event struct {
	Kind string
	X    float64
}

// Rule is a labelled reference line at Y = At, or at X = At if it is vertical.
type Rule struct {
	Label    string
	At       float64
	Vertical bool
}

// Contour draws level lines of F over the axes, which must both set Min and Max.
type Contour struct {
	F func(x, y float64) float64
}
