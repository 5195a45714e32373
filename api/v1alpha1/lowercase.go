package v1alpha1

import (
	"strings"
	"unicode"
)

// Lowercase writes capital letters in lower case, for LowercaseUser and EmailDomainGroup. It leaves
// look-alikes such as the Kelvin sign as they are: strings.ToLower would turn that into "k", and so
// one person's name into another's.
func Lowercase(name string) string {
	return strings.Map(func(r rune) rune {
		if lower := unicode.ToLower(r); unicode.ToUpper(lower) == r {
			return lower
		}
		return r
	}, name)
}
