package ast

import (
	"io"

	"github.com/bmodel/bmodel/internal/source/diag"
)

// Model is a whole model: one file with all that it imports and extends merged in.
type Model struct {
	Source *diag.Source // the file that was asked for
	Files  []*File      // every file read, that one first

	Vars          []*VarDecl
	Functions     []*Function
	Distributions []*Distribution
	Data          []Stmt // the data block, and the const declarations of a classic BUGS header
	Relations     []Stmt // the model block
	Samplers      []*Sample
	Input         Input
	Report        Report

	// Lists are the data that follow the model in a WinBUGS file, for a data reader.
	Lists []*List
	// Replaced are the relations of extended models that were replaced or dropped. An Inherited
	// variable is an orphan if these led to it and nothing that remains does.
	Replaced []Stmt
	// Warnings are those of reading and merging.
	Warnings diag.List
}

// Origin says where a file was found.
type Origin int

// The places a file can come from.
const (
	OnDisk Origin = iota
	InLibrary
	Shipped
)

// File is one file as written, before merging. In Contents, Source is its text, and Files and
// Replaced are empty.
type File struct {
	Origin   Origin
	Imports  []*Reference
	Includes []*Reference
	Extend   *Reference // or nil
	Drops    []*Drop
	HasModel bool // it has a model block
	Contents Model
}

// Reference is the path in an import, include or extend.
type Reference struct {
	At   diag.Pos
	Path string
	File *File // what it led to, once loaded
}

// Drop removes an inherited variable or input by name, or a table or figure by title.
type Drop struct {
	At      diag.Pos
	Name    string
	IsTitle bool
}

// List is one list(...) or rectangular table after a model. Text starts at At.
type List struct {
	At    diag.Pos
	Text  string
	Inits bool // starting values, by its heading or by coming after the data
}

// VarDecl declares an array's size: var x[N, 2]. Dims is nil for a scalar.
type VarDecl struct {
	At   diag.Pos
	Name string
	Dims []Expr
}

// Param is a parameter of a definition. Rank is the number of empty indices written: 1 for w[],
// 2 for S[,], and 0 for a bare name, which takes whatever shape the body's use of it implies.
type Param struct {
	At   diag.Pos
	Name string
	Rank int
}

// Function is function Name(Params) { Body; return Result }. Body has no Stochastic.
type Function struct {
	At     diag.Pos
	Name   string
	Params []Param
	Body   []Stmt
	Result Expr
}

// Distribution is distribution Variate ~ Name(Params) { Body }. Body defines logdensity, and may
// define lower, upper, discrete, logcdf and any local names. It has no Stochastic.
type Distribution struct {
	At      diag.Pos
	Name    string
	Variate Param
	Params  []Param
	Body    []Stmt
}

// Sample is sample Names by Method.
type Sample struct {
	Names     []*Name
	Method    *Name
	Inherited bool
}

// Input is the input block. Its zero value stands for none.
type Input struct {
	Title   string
	Example *Example // or nil
	Decls   []*InputDecl
	SortBy  []*Name
	Checks  []*Check
	// Simulated holds each simulate column = value: how a column follows from the model's variables.
	Simulated []*Deterministic
}

// Decl returns the declaration of a name, or nil.
func (in Input) Decl(name string) *InputDecl {
	for _, decl := range in.Decls {
		if decl.Name == name {
			return decl
		}
	}
	return nil
}

// Example is the data that a model runs on when given none.
type Example struct {
	At   diag.Pos
	Path string // as written
	With []*Binding

	// Open opens the file, which lies beside the model that names it.
	Open func() (io.ReadCloser, error)
}

// Binding is one item after "with". If Name is a setting, Values is its value (one expression,
// or several for a list); otherwise Columns names the columns that make up the input.
type Binding struct {
	At      diag.Pos
	Name    string
	Columns []string
	Values  []Expr
}

// InputKind is the word that declares an input.
type InputKind string

// The kinds of input.
const (
	ColumnInput  InputKind = "column"
	MatrixInput  InputKind = "matrix"
	SettingInput InputKind = "setting"
)

// InputDecl declares a column, matrix or setting.
type InputDecl struct {
	At      diag.Pos
	Kind    InputKind
	Name    string
	Default Expr // or nil
	Help    string
	// Expected is the condition under which the lack of an optional column deserves a warning, or nil.
	Expected Expr
}

// Check is require Cond "Message", or warn Cond "Message".
type Check struct {
	Warn      bool
	Cond      Expr
	Message   *Text
	Inherited bool
}
