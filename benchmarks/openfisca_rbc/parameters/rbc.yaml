description: The factors of life-2022 that lead to the authorized control level
fegli_sgli:
  values:
    2022-01-01: {value: 0.00040}
stabilization_credit:
  values:
    2022-01-01: {value: 0.500}
tax_disability_premium:
  values:
    2022-01-01: {value: 0.2100}
tax_long_term_care:
  values:
    2022-01-01: {value: 0.2100}
tax_individual_life:
  values:
    2022-01-01: {value: 0.2100}
tax_group_life:
  values:
    2022-01-01: {value: 0.2100}
tax_claim_reserves:
  values:
    2022-01-01: {value: 0.2100}
tax_stabilization:
  values:
    2022-01-01: {value: 0.0000}
tax_interest_rate:
  values:
    2022-01-01: {value: 0.2100}
tax_health_credit:
  values:
    2022-01-01: {value: 0.0000}
tax_market:
  values:
    2022-01-01: {value: 0.2100}
tax_business:
  values:
    2022-01-01: {value: 0.2100}
tax_health_administration:
  values:
    2022-01-01: {value: 0.0000}
operational_risk:
  values:
    2022-01-01: {value: 0.03}
acl_share:
  values:
    2022-01-01: {value: 0.50}
correlation:
  values:
    2022-01-01: {value: -0.25}
guardrail:
  values:
    2022-01-01: {value: 0}
tax_longevity:
  values:
    2022-01-01: {value: 0.2100}
longevity:
  brackets:
    - threshold: {2022-01-01: {value: 0}}
      rate: {2022-01-01: {value: 0.0171}}
    - threshold: {2022-01-01: {value: 250000000}}
      rate: {2022-01-01: {value: 0.0108}}
    - threshold: {2022-01-01: {value: 500000000}}
      rate: {2022-01-01: {value: 0.0095}}
    - threshold: {2022-01-01: {value: 1000000000}}
      rate: {2022-01-01: {value: 0.0089}}
flexible:
  brackets:
    - threshold: {2022-01-01: {value: 0}}
      rate: {2022-01-01: {value: 0.00220}}
    - threshold: {2022-01-01: {value: 500000000}}
      rate: {2022-01-01: {value: 0.00105}}
    - threshold: {2022-01-01: {value: 25000000000}}
      rate: {2022-01-01: {value: 0.00080}}
term:
  brackets:
    - threshold: {2022-01-01: {value: 0}}
      rate: {2022-01-01: {value: 0.00280}}
    - threshold: {2022-01-01: {value: 500000000}}
      rate: {2022-01-01: {value: 0.00120}}
    - threshold: {2022-01-01: {value: 25000000000}}
      rate: {2022-01-01: {value: 0.00085}}
permanent:
  brackets:
    - threshold: {2022-01-01: {value: 0}}
      rate: {2022-01-01: {value: 0.00400}}
    - threshold: {2022-01-01: {value: 500000000}}
      rate: {2022-01-01: {value: 0.00175}}
    - threshold: {2022-01-01: {value: 25000000000}}
      rate: {2022-01-01: {value: 0.00120}}
group_short:
  brackets:
    - threshold: {2022-01-01: {value: 0}}
      rate: {2022-01-01: {value: 0.00140}}
    - threshold: {2022-01-01: {value: 500000000}}
      rate: {2022-01-01: {value: 0.00055}}
    - threshold: {2022-01-01: {value: 25000000000}}
      rate: {2022-01-01: {value: 0.00040}}
group_long:
  brackets:
    - threshold: {2022-01-01: {value: 0}}
      rate: {2022-01-01: {value: 0.00190}}
    - threshold: {2022-01-01: {value: 500000000}}
      rate: {2022-01-01: {value: 0.00080}}
    - threshold: {2022-01-01: {value: 25000000000}}
      rate: {2022-01-01: {value: 0.00055}}
