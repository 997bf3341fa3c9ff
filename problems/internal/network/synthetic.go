package network

import (
	"math/rand/v2"

	"example.com/saddlebench/backends"
)

// Draw returns labelled images of that many pixels, with the classes in turn. Each is a mixture of
// random patterns of falling contrast, in amounts that scatter about those of its class, plus
// noise. The arithmetic is in whole numbers, so every processor draws the same images.
func Draw(rows, size, classes int, source backends.Random) (pixels, labels []byte) {
	const patterns, spread = 16, 24
	random := rand.New(&source)
	within := func(limit int) int32 { return int32(random.IntN(2*limit+1) - limit) }
	shades, centres := make([][patterns]int32, size), make([][patterns]int32, classes)
	for p := range patterns {
		for j := range shades {
			shades[j][p] = within(4 * (patterns + 4 - p))
		}
		for class := range centres {
			centres[class][p] = within(spread)
		}
	}
	pixels, labels = make([]byte, 0, rows*size), make([]byte, rows)
	for i := range labels {
		labels[i] = byte(i % classes)
		amounts := centres[labels[i]]
		for p := range amounts {
			amounts[p] += within(spread) + within(spread)
		}
		for j := range shades {
			level := int32(source.Uint64() >> 54)
			for p := range amounts {
				level += amounts[p] * shades[j][p]
			}
			pixels = append(pixels, byte(min(max(level/32, 0), 255)))
		}
	}
	return pixels, labels
}
