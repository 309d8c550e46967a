package persist

import (
	"errors"
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

type state struct {
	Word   uint64
	Float  float64
	Int    int
	Index  int
	Bool   bool
	Floats [3]float64
}

func (s *state) persist(c *Codec) {
	c.Uint64(&s.Word)
	c.Float(&s.Float)
	c.Int(&s.Int)
	c.IntIn(&s.Index, 0, 9)
	c.Bool(&s.Bool)
	c.Floats(s.Floats[:])
}

func saved() (state, []byte) {
	s := state{math.MaxUint64, 5e-324, math.MinInt, 9, true, [3]float64{math.NaN(), math.Inf(-1), 0.1}}
	w := NewWriter()
	s.persist(w)
	return s, w.Bytes()
}

func TestRoundTrip(t *testing.T) {
	want, bytes := saved()
	var got state
	r := NewReader(bytes)
	got.persist(r)
	if r.Finish() != nil {
		t.Fatal(r.Err())
	}
	if diff := cmp.Diff(want, got, cmpopts.EquateNaNs()); diff != "" {
		t.Error(diff)
	}
}

func TestDamageIsReported(t *testing.T) {
	_, bytes := saved()
	cases := [][]byte{append(bytes[:len(bytes):len(bytes)], 0)}
	for length := range bytes {
		cases = append(cases, bytes[:length])
	}
	for _, word := range []int{3, 4, 5} { // the index, the Boolean and a length
		_, changed := saved()
		changed[8*word]++
		cases = append(cases, changed)
	}
	for i, damaged := range cases {
		var s state
		r := NewReader(damaged)
		s.persist(r)
		if !errors.Is(r.Finish(), ErrDamaged) || s.Index > 9 {
			t.Errorf("case %d: read %+v with error %v", i, s, r.Err())
		}
	}
}

func TestNothingChangesAfterAFault(t *testing.T) {
	_, bytes := saved()
	var s state
	r := NewReader(bytes)
	r.Require(false)
	s.persist(r)
	if s != (state{}) {
		t.Errorf("read %+v", s)
	}
}
