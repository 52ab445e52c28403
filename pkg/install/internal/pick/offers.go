package pick

import "github.com/ccpkg/ccpkg/pkg/install/internal/acquire"

// IsSingle reports whether a source gives one package when nothing is named.
func IsSingle(shelf *acquire.Shelf) bool { return len(defaults(shelf)) == 1 }

// Offers reports whether a wish can name that plugin.
func Offers(shelf *acquire.Shelf, plugin string) bool { return findPlugin(shelf, plugin) >= 0 }
