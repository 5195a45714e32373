package webserver

import (
	"maps"
	"regexp"
	"strings"

	"github.com/cug-operator/cug/internal/aem/placeholder"
	"github.com/cug-operator/cug/internal/aem/repo"
	"github.com/cug-operator/cug/internal/aem/report"
)

var (
	argument = regexp.MustCompile(`"((?:[^"\\]|\\.)*)"|(?:[^\s\\]|\\.)+`)
	// endsRequest finds the flags with which a rule answers by itself, so that the content is not served.
	endsRequest = regexp.MustCompile(`(?i)[\[,]\s*(R|redirect|F|forbidden|G|gone)\s*[=,\]]`)
	proxies     = regexp.MustCompile(`(?i)[\[,]\s*(P|proxy)\s*[,\]]`)
	// serverVariable is a variable at the start of a target, but not the look-up in a RewriteMap.
	serverVariable = regexp.MustCompile(`^(?:%\{[^}]*\}|\$\{[^:}]*\})`)
	origin         = regexp.MustCompile(`^\w+://[^/$]*(?:\$\{[^}]*\}[^/$]*)*`)
)

// readRewrites collects the directives that serve other content than the URL names, and reports whether there are any.
func (c *Config) readRewrites(text string, file report.Source) bool {
	before, pending := len(c.rewrites), ""
	for i, line := range strings.Split(text, "\n") {
		if start, continued := strings.CutSuffix(line, `\`); continued {
			pending += start
			continue
		}
		args := arguments(pending + line)
		if pending = ""; len(args) < 2 {
			continue
		}
		var rewrite repo.Rewrite
		switch directive := strings.ToLower(args[0]); {
		case directive == "define" && len(args) > 2:
			c.define(args[1], args[2])
		case directive == "rewriterule" && len(args) > 2:
			rewrite = rewriteRule(args[1], args[2], strings.Join(args[3:], ""))
		case directive == "proxypass" || directive == "proxypassmatch":
			rewrite = proxyPass(args[1:], directive == "proxypassmatch")
		}
		if rewrite.Target != "" {
			rewrite.Source = file.At(i + 1)
			c.rewrites = append(c.rewrites, rewrite)
		}
	}
	return len(c.rewrites) > before
}

// rewriteRule returns the zero value for a rule that serves no content of the site.
func rewriteRule(pattern, target, flags string) repo.Rewrite {
	switch {
	case target == "-" || endsRequest.MatchString(flags):
		return repo.Rewrite{}
	case proxies.MatchString(flags) && serverVariable.MatchString(target):
		return repo.Rewrite{Pattern: pattern, Target: pathAtServer(target)}
	case origin.MatchString(target) && !proxies.MatchString(flags) && !strings.Contains(strings.ToUpper(flags), "PT"):
		return repo.Rewrite{} // A target with a host is a redirect.
	}
	return repo.Rewrite{Pattern: pattern, Target: origin.ReplaceAllString(target, "")}
}

// pathAtServer returns the path in a proxy's target, or "". Where a variable is all that names the
// server and no path follows, it is taken for another service, as in Adobe's own configuration.
func pathAtServer(target string) string {
	if path := serverVariable.ReplaceAllString(target, ""); path != target {
		if strings.HasPrefix(path, "/") {
			return path
		}
		return ""
	}
	return origin.ReplaceAllString(target, "")
}

func proxyPass(args []string, isPattern bool) repo.Rewrite {
	switch {
	case origin.MatchString(args[0]) || serverVariable.MatchString(args[0]):
		// The URL is that of the enclosing <Location>. Without a path in the target, it is passed on as it is.
		if path := pathAtServer(args[0]); path != "" {
			return repo.Rewrite{Pattern: ".*", Target: path + "$1"}
		}
	case len(args) < 2 || args[1] == "!":
	case isPattern:
		return repo.Rewrite{Pattern: args[0], Target: pathAtServer(args[1])}
	default:
		return repo.Rewrite{
			Pattern: "^" + regexp.QuoteMeta(strings.TrimSuffix(args[0], "/")) + "/(.*)",
			Target:  strings.TrimSuffix(pathAtServer(args[1]), "/") + "/$1",
		}
	}
	return repo.Rewrite{}
}

func arguments(line string) []string {
	var args []string
	for _, match := range argument.FindAllStringSubmatch(line, -1) {
		if strings.HasPrefix(match[0], `"`) && strings.HasSuffix(match[0], `"`) {
			match[0] = match[1]
		}
		args = append(args, match[0])
	}
	return args
}

// define records a variable. One that is given two values, as for two virtual hosts, has none that can be relied on.
func (c *Config) define(name, value string) {
	if c.defines == nil {
		c.defines = placeholder.Env{}
	}
	if old, known := c.defines[name]; known && old != value {
		value = "${" + name + "}"
	}
	c.defines[name] = value
}

// Rewrites returns the internal rewrites, with variables filled in from env and else from the files.
func (c *Config) Rewrites(env placeholder.Env) []repo.Rewrite {
	variables := placeholder.Env{}
	maps.Copy(variables, c.defines)
	maps.Copy(variables, env)
	filled := make([]repo.Rewrite, len(c.rewrites))
	for i, rewrite := range c.rewrites {
		if variables.CheckGrowth(rewrite.Pattern, rewrite.Target) == nil {
			rewrite.Pattern, _ = variables.Fill(rewrite.Pattern)
			rewrite.Target, _ = variables.Fill(rewrite.Target)
		}
		filled[i] = rewrite
	}
	return filled
}
