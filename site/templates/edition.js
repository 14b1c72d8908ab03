// Generated from the spec. `d` is the decimal arithmetic, and `s` the calculation so far.
"use strict";
globalThis.rbcEdition = (d) => ({
  label: {{ literal(label) }},
  steps: [
{% for address, code in steps %}
    [{{ literal(address) }}, (s) => {{ code }}],
{% endfor %}
  ],
{% for kind, each in checks.items() %}
  {{ kind }}: [
{% for name, code, parts in each %}
    [{{ literal(name) }}, (s) => {{ code }}, [{{ parts }}]],
{% endfor %}
  ],
{% endfor %}
  factors: new Map([
{% for name, value, about in factors %}
    [{{ literal(name) }}, { value: d.number({{ literal(value) }}), ...{{ literal(about) }} }],
{% endfor %}
  ]),
{% for name, mapping in maps.items() %}
  {{ name }}: new Map([
{% for pair in mapping.items() %}
    {{ literal(pair) }},
{% endfor %}
  ]),
{% endfor %}
  figures: {{ literal(figures) }},
  examples: {{ literal(examples) }},
});
