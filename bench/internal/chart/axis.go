package chart

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// largest bounds the coordinates, so that their differences and ticks stay finite.
const largest = 1e100

// place returns the coordinate of a value on the axis, or NaN if it has none. Logarithms are
// taken here, and gonum/plot sees linear axes only.
func (a Axis) place(value float64) float64 {
	if a.Log {
		value = math.Log10(value)
	}
	if !(math.Abs(value) <= largest) {
		return math.NaN()
	}
	return value
}

// within is place for the purpose of fitting the axis.
func (a Axis) within(value float64) float64 {
	if a.Floor < a.Ceiling {
		value = max(a.Floor, min(value, a.Ceiling))
	}
	return a.place(value)
}

// span is a range of coordinates.
type span struct {
	low, high float64
	any       bool
}

func (s *span) add(x float64) {
	switch {
	case math.IsNaN(x):
	case s.any:
		s.low, s.high = min(s.low, x), max(s.high, x)
	default:
		*s = span{x, x, true}
	}
}

// apply sets up a gonum axis that shows the span, with a margin.
func (a Axis) apply(to *plot.Axis, s span) {
	if a.Zero && !a.Log {
		s.add(0)
	}
	margin := 0.045 * (s.high - s.low)
	switch {
	case a.place(a.Min) < a.place(a.Max):
		s, margin = span{low: a.place(a.Min), high: a.place(a.Max)}, 0
	case a.Log && margin < 1e-6:
		margin = 0.5
	case margin <= 1e-10*math.Abs(s.high) || margin < 1/largest:
		margin = max(0.1*math.Abs(s.high), 1e-3)
	}
	to.Min, to.Max = s.low-margin, s.high+margin
	to.Label.Text, to.Label.TextStyle.Font, to.Label.Padding = label(a.Label, 70), sans(9), 3
	to.Padding, to.Tick.Length = 0, 3.5
	to.Tick.Label.Font, to.Tick.Label.Handler = sans(8), superscripts{text.Plain{Fonts: font.DefaultCache}}
	if a.Log {
		to.Tick.Marker = plot.ConstantTicks(logTicks(to.Min, to.Max))
	} else {
		to.Tick.Marker = plot.ConstantTicks(linearTicks(to.Min, to.Max))
	}
}

// linearTicks returns about five ticks at multiples of 1, 2 or 5 times a power of ten.
func linearTicks(low, high float64) (ticks []plot.Tick) {
	exponent := math.Floor(math.Log10((high - low) / 6.5))
	var step float64
	for _, multiple := range []float64{1, 2, 5, 10} {
		step = multiple * math.Pow(10, exponent)
		if (high-low)/step <= 6.5 {
			break
		}
	}
	size := max(math.Abs(low), math.Abs(high))
	decimals := -int(math.Floor(math.Log10(step) + 1e-9))
	for i := range 8 {
		value := (math.Ceil(low/step)+float64(i))*step + 0
		name := strconv.FormatFloat(value, 'f', max(0, decimals), 64)
		if value == 0 {
			name = "0"
		} else if size >= 1e6 || size < 1e-3 {
			mantissa, power, _ := strings.Cut(strconv.FormatFloat(value, 'e', 12, 64), "e")
			whole, _ := strconv.Atoi(power)
			name = fmt.Sprintf("%s×10^%d", strings.TrimRight(strings.TrimRight(mantissa, "0"), "."), whole)
		}
		if value <= high {
			ticks = append(ticks, plot.Tick{Value: value, Label: minus(name)})
		}
	}
	return ticks
}

// logTicks returns ticks between two decimal logarithms.
func logTicks(low, high float64) (ticks []plot.Tick) {
	decades := high - low
	if decades < 0.9 {
		ticks = linearTicks(math.Pow(10, low), math.Pow(10, min(high, 308)))
		for i := range ticks {
			ticks[i].Value = math.Log10(ticks[i].Value)
		}
		return ticks
	}
	stride := int(decades/9) + 1
	for power := int(math.Floor(low)); power <= int(math.Ceil(high)); power++ {
		for digit := 1; digit == 1 || digit < 10 && decades < 7; digit++ {
			tick := plot.Tick{Value: float64(power) + math.Log10(float64(digit))}
			switch fine := decades < 2.4; {
			case fine && low > -3 && high < 5.5 && (digit == 1 || digit == 2 || digit == 5):
				tick.Label = strconv.FormatFloat(float64(digit)*math.Pow10(power), 'f', max(0, -power), 64)
			case digit == 1 && power%stride == 0:
				tick.Label = minus(fmt.Sprintf("10^%d", power))
			case decades < 2 && (digit == 2 || digit == 5):
				tick.Label = minus(fmt.Sprintf("%d×10^%d", digit, power))
			}
			if low <= tick.Value && tick.Value <= high && (tick.Label != "" || decades < 30) {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}

func minus(number string) string { return strings.ReplaceAll(number, "-", "−") }

// superscripts sets what follows a caret as an exponent. It serves tick labels only.
type superscripts struct{ text.Plain }

const superscriptScale = 0.75

func (h superscripts) Box(txt string, f font.Font) (width, height, depth vg.Length) {
	base, exponent, _ := strings.Cut(txt, "^")
	width, height, depth = h.Plain.Box(base, f)
	more, _, _ := h.Plain.Box(exponent, f)
	return width + superscriptScale*more, height, depth
}

func (h superscripts) Draw(c vg.Canvas, txt string, sty text.Style, at vg.Point) {
	base, exponent, _ := strings.Cut(txt, "^")
	at.X += vg.Length(sty.XAlign) * sty.Width(txt)
	if sty.YAlign == text.YTop { // Under the axis, leave room for the exponent.
		at.Y -= 1.5
	}
	sty.XAlign = text.XLeft
	h.Plain.Draw(c, base, sty, at)
	at = at.Add(vg.Point{X: sty.Width(base), Y: sty.Font.Size * (0.36 + (1-superscriptScale)*1.1*vg.Length(sty.YAlign))})
	sty.Font.Size *= superscriptScale
	h.Plain.Draw(c, exponent, sty, at)
}
