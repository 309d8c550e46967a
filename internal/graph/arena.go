package graph

// An arena is an array that grows by pages, so growing never copies it.
type arena[T any] struct {
	// pages[p] starts at index p * pageSize. A span longer than a page is one
	// allocation, of which the pages that it covers are slices.
	pages [][]T
	used  int32
}

const (
	pageBits = 11
	pageSize = 1 << pageBits
)

func (a *arena[T]) one(i int32) *T { return &a.pages[i>>pageBits][i&(pageSize-1)] }

func (a *arena[T]) span(start, count int32) []T {
	if count == 0 {
		return nil
	}
	at := start & (pageSize - 1)
	return a.pages[start>>pageBits][at : at+count : at+count]
}

func (a *arena[T]) add(value T) int32 {
	i := a.reserve(1)
	*a.one(i) = value
	return i
}

func (a *arena[T]) addSpan(values []T) int32 {
	start := a.reserve(len(values))
	copy(a.span(start, int32(len(values))), values)
	return start
}

func (a *arena[T]) reserve(count int) int32 {
	for {
		page, at := int(a.used>>pageBits), int(a.used&(pageSize-1))
		if page == len(a.pages) {
			block := make([]T, (count/pageSize+1)*pageSize)
			for ; len(block) > 0; block = block[pageSize:] {
				a.pages = append(a.pages, block)
			}
		}
		if at+count <= len(a.pages[page]) {
			a.used += int32(count)
			return a.used - int32(count)
		}
		a.used = int32(page+1) << pageBits
	}
}
