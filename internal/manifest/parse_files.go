package manifest

import "iter"

// ParseFiles is [Load] for files that are already in memory, given by name and content.
func ParseFiles(files iter.Seq2[string, []byte]) (*Input, error) {
	l := newLoader()
	for name, data := range files {
		l.read(name, data)
	}
	return l.result()
}
