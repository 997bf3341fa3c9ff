package device

// Lender supplies the memory of vectors, such as memory that another process maps too.
type Lender interface {
	// Lend returns n zeros as Device.Alloc does, or nil to leave that to the device.
	Lend(n int) []float64
	// Reclaim takes back what Lend returned, and ignores any other memory.
	Reclaim(values []float64)
}

// Borrower is a device whose vectors can live anywhere in the host's memory.
type Borrower interface {
	// BorrowFrom makes Alloc ask the lender first, and nil ends that. Vectors that were lent may
	// still be freed afterwards.
	BorrowFrom(lender Lender)
}
