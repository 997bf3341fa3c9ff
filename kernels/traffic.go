package kernels

// Traffic returns the bytes that a kernel must read from memory and write to it for each element.
func Traffic(k *Kernel) (read, written int) {
	for _, v := range k.Vectors {
		size := 8
		if v.Paired {
			size = 16
		}
		if v.Read && !v.Uniform {
			read += size
		}
		if v.Written {
			written += size
		}
	}
	return read, written
}
