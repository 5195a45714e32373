package extract

import (
	"iter"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Word is a run of letters and digits, or one character of a script that is written without spaces.
type Word struct {
	// Hash is the same in any letter case.
	Hash       uint64
	Start, End int
	// First is set if the word begins a line, a quoted string or the like.
	First bool
}

const (
	hashStart = 14695981039346656037
	hashPrime = 1099511628211
)

// IsWordRune reports whether r can be part of a word.
func IsWordRune(r rune) bool {
	return unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.Is(unicode.Mn, r)
}

var (
	unspaced = []*unicode.RangeTable{unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Thai, unicode.Lao, unicode.Khmer}
	// separates marks the characters that end a piece of text.
	separates = func() (table [utf8.RuneSelf]bool) {
		for _, b := range "\n\"`<>{}[]()=;|" {
			table[b] = true
		}
		return table
	}()
)

// Words yields the words of a text.
func Words(text []byte) iter.Seq[Word] {
	return func(yield func(Word) bool) {
		w := Word{Hash: hashStart, Start: -1, First: true}
		end := func(at int) bool {
			if w.Start < 0 {
				return true
			}
			done := w
			done.End, w = at, Word{Hash: hashStart, Start: -1}
			return yield(done)
		}
		for at := 0; at < len(text); {
			r, size, alone := rune(text[at]), 1, false
			inWord := isAlphanumeric(text[at])
			if inWord {
				r |= 0x20
			} else if r >= utf8.RuneSelf {
				r, size = utf8.DecodeRune(text[at:])
				inWord, alone = IsWordRune(r), r >= 0xe00 && unicode.In(r, unspaced...)
				r = unicode.ToLower(r)
			}
			if (!inWord || alone) && !end(at) {
				return
			}
			if inWord {
				if w.Start < 0 {
					w.Start = at
				}
				w.Hash = (w.Hash ^ uint64(r)) * hashPrime //nolint:gosec // A rune is not negative.
			} else if r < utf8.RuneSelf && separates[r] {
				w.First = true
			}
			if at += size; alone && !end(at) {
				return
			}
		}
		end(len(text))
	}
}

// suffixes are what the stemmers of search engines take off English words, or leave at their end, by last letter.
var suffixes = func() (table [26][]string) {
	for suffix := range strings.FieldsSeq("ement ment ness ance ence able ible tion ing ion ent ant ism ful ous ive ize " +
		"abl ibl anc enc ate iti at al er ed ic it iv iz ou li ly e i s t y") {
		last := suffix[len(suffix)-1] - 'a'
		table[last] = append(table[last], suffix)
	}
	return table
}()

// Stem returns a hash that is the same for a word and, in most cases, for the stem that a search index keeps of it.
func Stem(word []byte) uint64 {
	const shortest = 4
	for cut := true; cut && len(word) > shortest && isLetter(word[len(word)-1]); {
		cut = false
		for _, suffix := range suffixes[word[len(word)-1]|0x20-'a'] {
			if rest := len(word) - len(suffix); rest >= shortest && hasSuffixFold(word, suffix) {
				word, cut = word[:rest], true
				break
			}
		}
		if n := len(word); !cut && word[n-1] == word[n-2] {
			word, cut = word[:n-1], true
		}
	}
	hash := uint64(hashStart)
	for _, r := range string(word) {
		hash = (hash ^ uint64(unicode.ToLower(r))) * hashPrime //nolint:gosec // A rune is not negative.
	}
	return hash
}

func hasSuffixFold(word []byte, suffix string) bool {
	for i := 1; i <= len(suffix); i++ {
		if word[len(word)-i]|0x20 != suffix[len(suffix)-i] {
			return false
		}
	}
	return true
}
