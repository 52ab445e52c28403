// Package docs gives the program the pages of the manual that it quotes.
package docs

import _ "embed"

// Findings is the page that explains each finding's code.
//
//go:embed findings.md
var Findings string
