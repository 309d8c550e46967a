// Package models holds the models that ship with bmodel, and their example data.
package models

import "embed"

// FS holds each model, such as "joinpoint.bm", beside the data that it names. The files that they include are in parts.
//
//go:embed *.bm *.csv parts/*.bm
var FS embed.FS
