---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: contentfilters.cug-operator.io
spec:
  group: cug-operator.io
  names:
    categories:
    - cug
    kind: ContentFilter
    listKind: ContentFilterList
    plural: contentfilters
    singular: contentfilter
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.site
      name: Site
      priority: 1
      type: string
    - jsonPath: .spec.urls
      name: URLs
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].status
      name: Ready
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].reason
      name: Reason
      type: string
    - jsonPath: .status.conditions[?(@.type=="Enforced")].status
      name: Enforced
      type: string
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: |-
          ContentFilter keeps the content of protected pages out of replies under other URLs, such as
          search indexes, feeds and menus. `cug scan --fix` writes the filters that a site needs.
        properties:
          apiVersion:
            description: |-
              APIVersion defines the versioned schema of this representation of an object.
              Servers should convert recognized schemas to the latest internal value, and
              may reject unrecognized values.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#resources
            type: string
          kind:
            description: |-
              Kind is a string value representing the REST resource this object represents.
              Servers may infer this from the endpoint the client submits requests to.
              Cannot be updated.
              In CamelCase.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#types-kinds
            type: string
          metadata:
            type: object
          spec:
            description: Spec is the URLs and how they are filtered.
            properties:
              html:
                description: HTML drops the elements whose own link the visitor may
                  not read.
                properties:
                  items:
                    description: |-
                      Items are CSS selectors. An element's own link is its href, or else its first link and
                      the link of its heading, outside any items nested in it.
                    items:
                      maxLength: 256
                      type: string
                    maxItems: 64
                    minItems: 1
                    type: array
                    x-kubernetes-list-type: atomic
                required:
                - items
                type: object
              json:
                description: JSON drops the items of a list whose URL the visitor
                  may not read.
                properties:
                  base:
                    description: |-
                      Base is the URL path of the folder that relative URLs start from, such as "/docs/".
                      Without it, a relative URL must be readable from every folder above the reply.
                    maxLength: 1024
                    type: string
                  items:
                    description: |-
                      Items is the array or object that holds the items: field names joined by dots, with
                      "*" for any name. Arrays on the way are passed through. Default: the reply itself.
                    maxLength: 256
                    type: string
                  url:
                    description: |-
                      URL is an item's URL: field names joined by dots, "." if the item is the URL, or
                      "$key" if its name in an object is.
                    maxLength: 256
                    minLength: 1
                    type: string
                required:
                - url
                type: object
              mirror:
                description: |-
                  Mirror is for a copy of the site's tree below a prefix. Only a visitor who may read
                  a page gets its copy.
                properties:
                  prefix:
                    description: |-
                      Prefix is taken off the URL, and so are the file's extensions: with "/_sources",
                      /_sources/a/b.rst.txt is a copy of /a/b. A name that is "*" stands for any one name.
                    maxLength: 1024
                    minLength: 1
                    type: string
                  separator:
                    description: |-
                      Separator is a character that stands for "/" in the names of the copies, as "_" does
                      in /assets/a_b.md.js.
                    maxLength: 1
                    type: string
                required:
                - prefix
                type: object
              searchIndex:
                description: |-
                  SearchIndex drops such pages, and the words that only they have, from the
                  inverted index of Sphinx, Elasticlunr or MiniSearch.
                type: object
              shows:
                description: |-
                  Shows is for replies that cannot be filtered. It lists the URL paths of pages, and
                  only a visitor who may read all of them gets the reply.
                items:
                  maxLength: 4096
                  type: string
                maxItems: 1000
                minItems: 1
                type: array
                x-kubernetes-list-type: atomic
              site:
                description: |-
                  Site is the name of a ContentSite in this namespace. It cannot be changed.
                  Default: "default".
                maxLength: 63
                minLength: 1
                type: string
              text:
                description: Text drops the lines that have such a link, as in llms.txt.
                type: object
              urls:
                description: |-
                  URLs are URL paths, in which "*" matches any run of characters. Each also matches in
                  any letter case, with any query, and with a precompression suffix such as ".gz".
                items:
                  maxLength: 1024
                  minLength: 1
                  type: string
                maxItems: 256
                minItems: 1
                type: array
                x-kubernetes-list-type: atomic
              xml:
                description: XML drops such entries from a sitemap, an RSS feed or
                  an Atom feed.
                type: object
            required:
            - urls
            type: object
            x-kubernetes-validations:
            - message: give exactly one of json, xml, html, text, searchIndex, shows
                and mirror
              rule: '[has(self.json), has(self.xml), has(self.html), has(self.text),
                has(self.searchIndex), has(self.shows), has(self.mirror)].filter(given,
                given).size() == 1'
            - fieldPath: .site
              message: 'site is immutable: create the policy in the other site, then
                delete this one'
              rule: '(has(self.site) ? self.site : ''default'') == (has(oldSelf.site)
                ? oldSelf.site : ''default'')'
          status:
            default:
              observedGeneration: -1
            description: Status is written by the operator.
            properties:
              conditions:
                description: |-
                  Conditions follow the kstatus conventions. Ready: valid and published.
                  Enforced: every running sidecar of the site has loaded this generation.
                  Stalled: only an edit can make it ready.
                items:
                  description: Condition contains details for one aspect of the current
                    state of this API Resource.
                  properties:
                    lastTransitionTime:
                      description: |-
                        lastTransitionTime is the last time the condition transitioned from one status to another.
                        This should be when the underlying condition changed.  If that is not known, then using the time when the API field changed is acceptable.
                      format: date-time
                      type: string
                    message:
                      description: |-
                        message is a human readable message indicating details about the transition.
                        This may be an empty string.
                      maxLength: 32768
                      type: string
                    observedGeneration:
                      description: |-
                        observedGeneration represents the .metadata.generation that the condition was set based upon.
                        For instance, if .metadata.generation is currently 12, but the .status.conditions[x].observedGeneration is 9, the condition is out of date
                        with respect to the current state of the instance.
                      format: int64
                      minimum: 0
                      type: integer
                    reason:
                      description: |-
                        reason contains a programmatic identifier indicating the reason for the condition's last transition.
                        Producers of specific condition types may define expected values and meanings for this field,
                        and whether the values are considered a guaranteed API.
                        The value should be a CamelCase string.
                        This field may not be empty.
                      maxLength: 1024
                      minLength: 1
                      pattern: ^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$
                      type: string
                    status:
                      description: status of the condition, one of True, False, Unknown.
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
                      description: type of condition in CamelCase or in foo.example.com/CamelCase.
                      maxLength: 316
                      pattern: ^([a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?(([A-Za-z0-9][-A-Za-z0-9_.]*)?[A-Za-z0-9])$
                      type: string
                  required:
                  - lastTransitionTime
                  - message
                  - reason
                  - status
                  - type
                  type: object
                maxItems: 8
                type: array
                x-kubernetes-list-map-keys:
                - type
                x-kubernetes-list-type: map
              observedGeneration:
                description: ObservedGeneration is the generation that the conditions
                  describe.
                format: int64
                type: integer
              warnings:
                description: Warnings name what is legal but risky.
                items:
                  maxLength: 2048
                  type: string
                maxItems: 16
                type: array
                x-kubernetes-list-type: atomic
            type: object
        required:
        - spec
        type: object
    served: true
    storage: true
    subresources:
      status: {}
