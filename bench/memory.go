package bench

import (
	"errors"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench/internal/verdict"
	"example.com/saddlebench/internal/sysinfo"
	"example.com/saddlebench/internal/usage"
)

// unchecked is a need so small that asking the system what is free would cost more than the run.
const unchecked = 4 << 20

func (j *job) fits(b *backends.Backend) error {
	onDevice, onHost := j.bytes(), j.instance.HostBytes
	if j.KeepPoint {
		onHost += 8 * int64(j.instance.N)
	}
	refuse := func(need int64, free func() int64, where string) error {
		if need < unchecked {
			return nil
		}
		if free := free(); free >= 0 && need > free {
			return usage.Errorf("%s on %s at n = %d needs %s of %s (%d vectors), and %s is free",
				j.method.Name, j.problem.Name, j.instance.N, sysinfo.FormatBytes(need), where, j.mostVectors(), sysinfo.FormatBytes(free))
		}
		return nil
	}
	if b.Device().Info().OnHost {
		return refuse(onDevice+onHost, b.Device().FreeBytes, "memory")
	}
	return errors.Join(refuse(onDevice+j.instance.CopiedBytes, b.Device().FreeBytes, "GPU memory"), refuse(onHost, sysinfo.FreeBytes, "host memory"))
}

// mostVectors counts the method's vectors and the harness's own, which reuses them where it can.
func (j *job) mostVectors() int {
	vectors := j.vectors
	if j.needsScratch() {
		vectors++
	}
	if j.instance.L == 0 || j.instance.Rho == 0 {
		vectors += verdict.HeldVectors // for an estimate, while the method holds its own
	}
	if !j.SkipCurvature {
		vectors = max(vectors, verdict.HeldVectors)
	}
	return vectors
}

func (j *job) bytes() int64 {
	return int64(min(8*float64(j.instance.N)*float64(j.mostVectors()), 4e18)) + j.instance.Bytes
}
