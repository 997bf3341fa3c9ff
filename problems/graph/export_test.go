package graph

// OnGorgonia calls load with lowering switched off.
func OnGorgonia(load func()) {
	keepOnHost = true
	defer func() { keepOnHost = false }()
	load()
}
