package identity

import (
	"net/http"
	"strings"
)

// forwardedHosts lists, parted by commas, every host that an application may read from a proxy's headers.
func forwardedHosts(header http.Header) string {
	hosts := strings.Join(header["X-Forwarded-Host"], ",")
	for _, value := range header["Forwarded"] {
		for pair := range strings.FieldsFuncSeq(value, func(r rune) bool { return r == ';' || r == ',' }) {
			if name, host, _ := strings.Cut(pair, "="); strings.EqualFold(strings.TrimSpace(name), "host") {
				hosts += "," + strings.Trim(host, `" `)
			}
		}
	}
	return hosts
}
