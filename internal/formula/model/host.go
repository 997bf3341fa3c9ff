package model

import "math"

// The host's side of the functions that package math lacks.

func sigmoid(x float64) float64 {
	tail := math.Exp(-math.Abs(x))
	return choose(truth(x < 0), tail, 1) / (1 + tail)
}

func softplus(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }

func sign(x float64) float64 {
	if x > 0 || x < 0 {
		return math.Copysign(1, x)
	}
	return x
}

// flooredMod has the sign of y, as in Julia and Python.
func flooredMod(x, y float64) float64 { return math.FMA(-y, math.Floor(x/y), x) }

func choose(condition, then, otherwise float64) float64 {
	if condition != 0 {
		return then
	}
	return otherwise
}

// scramble is the output function of SplitMix64.
func scramble(x uint64) uint64 {
	x = (x ^ x>>30) * 0xBF58476D1CE4E5B9
	x = (x ^ x>>27) * 0x94D049BB133111EB
	return x ^ x>>31
}

// uniform returns output number draw of a SplitMix64 generator that the key and the place seed,
// as a number above 0 and below 1.
func uniform(key, place, draw float64) float64 {
	const gamma = 0x9E3779B97F4A7C15
	seed := scramble(scramble(uint64(key)) + gamma*uint64(place))
	return (float64(scramble(seed+gamma*uint64(draw))>>12) + 0.5) * 0x1p-52
}

// normal is the Box-Muller transform.
func normal(key, place, draw float64) float64 {
	return math.Sqrt(-2*math.Log(uniform(key, place, 2*draw))) * math.Cos(2*math.Pi*uniform(key, place, 2*draw+1))
}
