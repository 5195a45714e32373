package cli

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/cug-operator/cug/internal/policy"
)

// timeFlag is a flag that holds a time. Its zero value stands for now.
type timeFlag struct{ given time.Time }

func (f *timeFlag) Set(text string) (err error) {
	f.given, err = policy.ParseTime(text)
	return err
}

func (f *timeFlag) String() string {
	if f.given.IsZero() {
		return ""
	}
	return policy.FormatTime(f.given)
}

func (*timeFlag) Type() string { return "time" }

func (f *timeFlag) orNow() time.Time {
	if f.given.IsZero() {
		return time.Now()
	}
	return f.given
}

// registerAt adds --at, the time by which memberships with dates are judged.
func (f *inputFlags) registerAt(cmd *cobra.Command) {
	cmd.Flags().Var(&f.at, "at", "judge dated memberships at this time, such as 2027-03-31T17:00:00Z (default: now)")
}
