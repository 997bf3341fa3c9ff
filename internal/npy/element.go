package npy

import (
	"encoding/binary"
	"math"
	"math/bits"
	"regexp"
)

// element is a type of real number.
type element struct {
	order binary.ByteOrder
	class byte // 'f', 'i' or 'u'
	size  int64
}

var elementType = regexp.MustCompile(`^([<>](f[248]|[iu][1248])|\|[iu]1)$`)

// parseElement reads a type such as "<f8".
func parseElement(descr string) (e element, known bool) {
	if !elementType.MatchString(descr) {
		return e, false
	}
	e = element{binary.LittleEndian, descr[1], int64(descr[2] - '0')}
	if descr[0] == '>' {
		e.order = binary.BigEndian
	}
	return e, true
}

// value returns the element that begins b, and whether a float64 holds it.
func (e element) value(b []byte) (v float64, exact bool) {
	raw := uint64(b[0])
	switch e.size {
	case 2:
		raw = uint64(e.order.Uint16(b))
	case 4:
		raw = uint64(e.order.Uint32(b))
	case 8:
		raw = e.order.Uint64(b)
	}
	switch {
	case e.class == 'u':
		return float64(raw), fitsMantissa(raw)
	case e.class == 'i':
		spare := 64 - 8*e.size
		signed := int64(raw<<spare) >> spare
		return float64(signed), fitsMantissa(uint64(max(signed, -signed)))
	case e.size == 2:
		return fromHalf(uint16(raw)), true
	case e.size == 4:
		return float64(math.Float32frombits(uint32(raw))), true
	}
	return math.Float64frombits(raw), true
}

func fitsMantissa(whole uint64) bool { return bits.Len64(whole)-bits.TrailingZeros64(whole) <= 53 }

// fromHalf converts IEEE 754's binary16: a sign, 5 bits of exponent and 10 of fraction.
func fromHalf(half uint16) float64 {
	exponent, fraction := int(half>>10&31), float64(half&1023)
	v := math.Ldexp(1024+fraction, exponent-25)
	switch {
	case exponent == 0:
		v = math.Ldexp(fraction, -24)
	case exponent == 31 && fraction == 0:
		v = math.Inf(1)
	case exponent == 31:
		v = math.NaN()
	}
	return math.Copysign(v, 0.5-float64(half>>15))
}
