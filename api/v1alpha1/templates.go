package v1alpha1

import "strings"

// TemplatesAnnotation on an AccessControlList lists with commas the editable templates of the
// AEM pages in its subtree. `cug import` writes it, and `cug lint` reads it.
const TemplatesAnnotation = "cug-operator.io/templates"

// IsEditableTemplate reports whether a page's template is one that AEM publishes along with the page.
func IsEditableTemplate(path string) bool { return strings.HasPrefix(path, "/conf/") }
