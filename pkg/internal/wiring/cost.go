package wiring

// Overflow says that a host has more skills than it shows to the model.
type Overflow struct {
	Message string
	Largest string // the package that takes most
	Setting string // what raises the limit
}
