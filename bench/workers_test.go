package bench

import "testing"

func TestEachFurtherJobNeedsRoomForTheData(t *testing.T) {
	for _, c := range []struct {
		run, data, free int64
		want            int
	}{{10, 0, 35, 3}, {10, 0, 1000, 8}, {10, 0, 5, 1}, {10, 100, 119, 1}, {10, 100, 120, 2}, {10, 100, -1, 8}} {
		if got := jobsThatFit(8, c.run, c.data, c.free); got != c.want {
			t.Errorf("%+v: got %d jobs", c, got)
		}
	}
}
