// Package webserver reads the configuration of the Dispatcher and of the Apache server in front of AEM.
// None of it is imported. It is read to say what a site loses without it.
package webserver

import (
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/cug-operator/cug/internal/aem/placeholder"
	"github.com/cug-operator/cug/internal/aem/repo"
	"github.com/cug-operator/cug/internal/aem/report"
)

// Config is what the files read so far say. The zero value is empty.
type Config struct {
	rewrites []repo.Rewrite
	// defines holds the values of Apache's Define.
	defines placeholder.Env
}

// Reads reports whether a file may be such a configuration, by its name.
func Reads(file string) bool {
	return slices.Contains([]string{".any", ".farm", ".rules", ".conf", ".vhost", ".vars", ".htaccess", ".inc"}, strings.ToLower(path.Ext(file)))
}

var (
	comment    = regexp.MustCompile(`(?m)^[ \t]*#.*`)
	restricted = regexp.MustCompile(`(?im)^[ \t]*(AuthType\s+[^N]|Require\s+(valid-user|user|group|ip|host|ldap-|claim)|Deny\s+from|/sessionmanagement\b)`)
)

// Read takes in one file, and reports whether it says anything about access.
func (c *Config) Read(text string, file report.Source, r *report.Report) bool {
	text = comment.ReplaceAllString(text, "")
	found := reportFilters(text, file, r)
	found = c.readRewrites(text, file) || found
	if at := restricted.FindStringIndex(text); at != nil {
		r.Addf(report.Warning, lineOf(text, at[0], file), "the web server's own login or address check is not carried over; keep that server in front, or close the same paths with policies")
		found = true
	}
	return found
}

func lineOf(text string, offset int, file report.Source) report.Source {
	return file.At(1 + strings.Count(text[:offset], "\n"))
}
