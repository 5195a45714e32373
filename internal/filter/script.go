package filter

import (
	"errors"
	"slices"
	"strings"
)

// maxAroundString is how much code may stand around the string that holds an index.
// More than an export statement could hold text that is not filtered.
const maxAroundString = 120

// stringOffsets relates offsets in a string's value to offsets in the script that has the string.
type stringOffsets struct {
	start int
	// escaped are the offsets, in the value, of the characters that lost a backslash.
	escaped []int
}

func (o stringOffsets) inScript(offset int) int {
	before, _ := slices.BinarySearch(o.escaped, offset)
	return o.start + offset + before
}

// scriptString returns the value of the JavaScript string whose text begins at start. Escapes of
// characters outside ASCII are left unresolved, in a form that JSON accepts.
func scriptString(script []byte, start int) ([]byte, stringOffsets, error) {
	offsets, quote := stringOffsets{start: start}, script[start-1]
	if quote != '\'' && quote != '`' {
		return nil, offsets, errors.New("the index is not a string of its own")
	}
	value := make([]byte, 0, len(script)-start)
	for at := start; at < len(script); at++ {
		switch c := script[at]; {
		case c == quote && start+len(script)-at > maxAroundString:
			return nil, offsets, errors.New("the script holds more than the index")
		case c == quote:
			return value, offsets, nil
		case c == '\\' && at+1 < len(script) && script[at+1] != 'u':
			at++
			offsets.escaped = append(offsets.escaped, len(value))
			if strings.IndexByte("\\'\"`$x", script[at]) < 0 {
				return nil, offsets, errors.New("the string has an escape that JSON text does not need")
			}
		}
		value = append(value, script[at])
	}
	return nil, offsets, errors.New("the string does not end")
}
