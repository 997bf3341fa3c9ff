package step

// Clock is an objective's way to stop the clock of the method that calls it. Its zero value has none to stop.
type Clock struct{ offClock func(work func()) }

// Use serves as problems.Objective.UseClock.
func (c *Clock) Use(offClock func(work func())) { c.offClock = offClock }

// Off does some set-up with the clock stopped.
func (c *Clock) Off(work func()) {
	if c.offClock == nil {
		work()
		return
	}
	c.offClock(work)
}
