package portable

import "math"

// Dot returns the inner product of two slices of one length.
func Dot(x, y []float64) (sum float64) {
	for i := range x {
		sum += float64(x[i] * y[i])
	}
	return sum
}

// Norm returns the Euclidean norm, also where the squares would overflow or underflow.
func Norm(x ...float64) float64 {
	// The norm so far is greatest*sqrt(sum).
	greatest, sum := 0.0, 1.0
	for _, value := range x {
		switch size := math.Abs(value); {
		case size == 0:
		case size == greatest: // which may be infinite
			sum++
		case size > greatest:
			share := greatest / size
			greatest, sum = size, 1+float64(sum*share*share)
		default:
			share := size / greatest
			sum += float64(share * share)
		}
	}
	return greatest * math.Sqrt(sum)
}
