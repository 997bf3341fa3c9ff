package data

// Options settles what a file leaves open. The zero value goes by the content alone.
// A column is given by its name, by its number from 1, or as "last".
type Options struct {
	// Target is the column to predict.
	Target string
}
