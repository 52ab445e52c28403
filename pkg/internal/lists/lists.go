// Package lists has what the standard library's slices lacks.
package lists

import "slices"

// Map converts each element, and keeps a nil slice nil.
func Map[From, To any](from []From, convert func(From) To) []To {
	if from == nil {
		return nil
	}
	to := make([]To, len(from))
	for i, element := range from {
		to[i] = convert(element)
	}
	return to
}

// Union returns what the lists hold, in order and each once.
func Union(lists ...[]string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(lists...))))
}
