// Package shipped holds the tests of the model files in models, which it runs as the command does.
package shipped
