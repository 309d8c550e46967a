// Package lists makes room in the long working lists of compiling, whose growth would otherwise be most of its garbage.
package lists

import "slices"

// Emptied returns an empty list with room for n items, in the buffer if they fit.
func Emptied[T any](buffer []T, n int) []T {
	if cap(buffer) < n {
		return make([]T, 0, n)
	}
	return buffer[:0]
}

// Append is append that grows by doubling. Left to append, a long list would be copied five times over.
func Append[T any](list []T, item T) []T {
	if len(list) == cap(list) {
		list = slices.Grow(list, len(list))
	}
	return append(list, item)
}
