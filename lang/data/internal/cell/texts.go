package cell

import "iter"

// Texts is a column of cells, read where they lie.
type Texts struct {
	Len int
	At  func(i int) string
}

// TextsOf views a slice as a column.
func TextsOf(texts []string) Texts {
	return Texts{len(texts), func(i int) string { return texts[i] }}
}

// All visits the cells in order.
func (t Texts) All() iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		for i := 0; i < t.Len && yield(i, t.At(i)); i++ {
		}
	}
}

// Every reports whether each cell passes the test.
func (t Texts) Every(test func(string) bool) bool {
	return !t.Any(func(text string) bool { return !test(text) })
}

// Any reports whether some cell passes the test.
func (t Texts) Any(test func(string) bool) bool {
	for _, text := range t.All() {
		if test(text) {
			return true
		}
	}
	return false
}
