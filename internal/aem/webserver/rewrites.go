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
	proxies     = regexp.MustCompile(`(?i)[\[,]\s*(P|proxy|PT|passthrough)\s*[,\]]`)
	origin      = regexp.MustCompile(`^\w+://[^/$]*(?:\$\{[^}]*\}[^/$]*)*`)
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
		if pending = ""; len(args) < 3 {
			continue
		}
		rewrite, flags := repo.Rewrite{Pattern: args[1], Target: origin.ReplaceAllString(args[2], ""), Source: file.At(i + 1)}, strings.Join(args[3:], "")
		switch strings.ToLower(args[0]) {
		case "define":
			c.define(args[1], args[2])
		case "rewriterule":
			// A target with a host is a redirect, unless the rule proxies.
			if args[2] != "-" && !endsRequest.MatchString(flags) && (rewrite.Target == args[2] || proxies.MatchString(flags)) {
				c.rewrites = append(c.rewrites, rewrite)
			}
		case "proxypassmatch":
			if rewrite.Target != "" && args[2] != "!" {
				c.rewrites = append(c.rewrites, rewrite)
			}
		case "proxypass":
			if args[2] != "!" {
				rewrite.Pattern = "^" + regexp.QuoteMeta(strings.TrimSuffix(args[1], "/")) + "/(.*)"
				rewrite.Target = strings.TrimSuffix(rewrite.Target, "/") + "/$1"
				c.rewrites = append(c.rewrites, rewrite)
			}
		}
	}
	return len(c.rewrites) > before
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
