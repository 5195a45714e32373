package policy

import (
	"errors"
	"time"

	"github.com/cug-operator/cug/api/v1alpha1"
)

// At returns the site as it decides at t. What [Build] returns does not know the
// time, and leaves out every membership that has a date.
func (b *Built) At(t time.Time) *Built {
	at := *b
	at.Set = b.Set.At(t)
	return &at
}

var errBadTime = errors.New(`write a date, a time and a zone as in RFC 3339, such as "2027-03-31T17:00:00Z" or "2027-03-31T19:00:00+02:00"`)

// ParseTime reads a time as resources and flags give it, and returns it in UTC.
func ParseTime(text string) (time.Time, error) {
	t, err := time.Parse(time.RFC3339, text)
	if err != nil {
		return time.Time{}, errBadTime
	}
	// The engine takes the year 1 for no time at all, and JSON has no year after 9999.
	if t = t.UTC(); t.Year() < 1970 || t.Year() > 9999 {
		return time.Time{}, errors.New("give a time in the years 1970 to 9999")
	}
	return t, nil
}

// TimeOf returns the time of a field, or the zero time if it is absent or cannot be read.
func TimeOf(text v1alpha1.Timestamp) time.Time {
	if text == "" {
		return time.Time{}
	}
	t, _ := ParseTime(string(text))
	return t
}

// FormatTime writes a time as [ParseTime] reads it.
func FormatTime(t time.Time) string { return t.UTC().Format(time.RFC3339Nano) }
