package draws

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// WriteStanChain writes one chain as a CmdStan output file, with Y[26,2] named Y.26.2. A dot within a name would
// read as a subscript, so it becomes an underscore. Readers of the format find an element by its place and not by its
// name, so each array is whole, with its first index running fastest and NaN for what was not recorded.
func (s *Set) WriteStanChain(to io.Writer, chain int, indices []int, seed uint64) error {
	names, sources, err := s.stanColumns(indices)
	if err != nil {
		return err
	}
	w := bufio.NewWriterSize(to, fileBuffer)
	fmt.Fprintf(w, stanHeader, s.Len()*s.Thin, s.Warmup, s.Thin, chain+1, seed, chain+1)
	fmt.Fprint(w, stanDiagnostics+strings.Join(names, ",")+"\n")
	err = s.writeRows(w, chain, sources, func(line []byte, _ int) []byte { return append(line, "0,1"...) })
	if err != nil {
		return err
	}
	fmt.Fprint(w, stanFooter)
	return w.Flush()
}

// subscripts returns the numbers in a column's name.
func (c Column) subscripts() (numbers []int) {
	for _, word := range strings.FieldsFunc(c.Name[len(c.Variable()):], func(r rune) bool { return r < '0' || r > '9' }) {
		n, _ := strconv.Atoi(word) // it is all digits
		numbers = append(numbers, n)
	}
	return numbers
}

// stanColumns returns the names of the elements of whole arrays, and the column that holds each, or unrecorded.
func (s *Set) stanColumns(indices []int) (names []string, sources []int, err error) {
	var variables []string
	columns, owners := map[string][]int{}, map[string]string{}
	for _, index := range indices {
		variable := s.Columns[index].Variable()
		if columns[variable] == nil {
			variables = append(variables, variable)
		}
		columns[variable] = append(columns[variable], index)
	}
	for _, variable := range variables {
		base := strings.ReplaceAll(variable, ".", "_")
		if other, taken := owners[base]; taken {
			return nil, nil, fmt.Errorf("%s and %s would both be named %s in Stan's format; export one at a time with --monitor", other, variable, base)
		}
		owners[base] = variable
		dims, cells := s.wholeArray(columns[variable])
		for offset := range cells {
			name := base
			for _, size := range dims {
				name += "." + strconv.Itoa(offset%size+1)
				offset /= size
			}
			names = append(names, name)
		}
		sources = append(sources, cells...)
	}
	return names, sources, nil
}

// wholeArray places some columns of one variable in the smallest array that holds them.
func (s *Set) wholeArray(indices []int) (dims, cells []int) {
	dims = s.Columns[indices[0]].subscripts()
	for _, index := range indices {
		for k, subscript := range s.Columns[index].subscripts() {
			dims[k] = max(dims[k], subscript)
		}
	}
	count := 1
	for _, size := range dims {
		count *= size
	}
	cells = slices.Repeat([]int{unrecorded}, count)
	for _, index := range indices {
		offset := 0
		for k, subscript := range slices.Backward(s.Columns[index].subscripts()) {
			offset = offset*dims[k] + subscript - 1
		}
		cells[offset] = index
	}
	return dims, cells
}

// unrecorded takes the place of a column's index for an element that was not recorded.
const unrecorded = -1

// Readers of Stan's files insist on these comments and on the first two columns, which here mean nothing.
const (
	stanDiagnostics = "lp__,accept_stat__,"
	stanHeader      = `# stan_version_major = 2
# stan_version_minor = 26
# stan_version_patch = 0
# model = bmodel
# method = sample (Default)
#   sample
#     num_samples = %d
#     num_warmup = %d
#     save_warmup = 0
#     thin = %d
#     algorithm = fixed_param
# id = %d
# random
#   seed = %d
# output
#   file = chain-%d.csv
`
	stanFooter = `# 
#  Elapsed Time: 0 seconds (Warm-up)
#                0 seconds (Sampling)
#                0 seconds (Total)
# 
`
)
