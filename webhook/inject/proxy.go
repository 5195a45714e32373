package inject

import (
	"errors"
	"net/url"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
)

// Proxy is the forward proxy through which a sidecar reaches identity providers.
type Proxy struct {
	HTTPS, HTTP string
	// NoProxy lists the hosts to reach directly, separated by commas.
	NoProxy string
}

// CheckProxyURL refuses what Go's HTTP client would silently ignore. Empty means no proxy.
func CheckProxyURL(value string) error {
	if value == "" {
		return nil
	}
	parsed, err := url.Parse(value)
	if err != nil || parsed.Host == "" || !slices.Contains([]string{"http", "https", "socks5"}, parsed.Scheme) {
		return errors.New("must be a URL such as http://proxy.example.org:3128")
	}
	return nil
}

// env always exempts the API server, whose address the kubelet fills in.
func (p Proxy) env() []corev1.EnvVar {
	if p.HTTPS == "" && p.HTTP == "" {
		return nil
	}
	var env []corev1.EnvVar
	for _, variable := range []corev1.EnvVar{
		{Name: "HTTPS_PROXY", Value: literal(p.HTTPS)},
		{Name: "HTTP_PROXY", Value: literal(p.HTTP)},
		{Name: "NO_PROXY", Value: strings.TrimSuffix("$(KUBERNETES_SERVICE_HOST),"+literal(p.NoProxy), ",")},
	} {
		if variable.Value != "" {
			env = append(env, variable)
		}
	}
	return env
}

// literal keeps the kubelet from expanding $(NAME) in an argument or a variable.
func literal(value string) string { return strings.ReplaceAll(value, "$", "$$") }
