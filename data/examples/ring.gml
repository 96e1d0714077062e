graph [
  node [ id 0 label "Porto" Longitude -8.6291 Latitude 41.1579 ]
  node [ id 1 label "Lisboa" Longitude -9.1393 Latitude 38.7223 ]
  node [ id 2 label "Madrid" Longitude -3.7038 Latitude 40.4168 ]
  edge [ source 0 target 1 length 313 ]
  edge [ source 1 target 2 length 625 ]
  edge [ source 2 target 0 length 561 ]
]
