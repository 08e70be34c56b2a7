# The default estimator and the thesis's chosen one, over 601 seas of 40 minutes and 13 shorter
# records. Run it with: wavehold sweep wec-estimation --data DIR. See docs/wec.md.
version: 1
scenario: wec-passive
forecast_axes: [z]  # wec-estimators scores the other two
low_sea_m: 2.0

seas:
  - B_wafo/sea.dat                                              # 1, of 39.7 minutes
  - B_waverider-2005/*.raw                                      # 12, of 30 minutes
  - B_cdip-067/067.20201225_1200.20201225_1600.nc               # 3
  - {file: B_spotter-clallam/spot1945.zip, skip_s: 360}         # 29, after its deployment
  - {file: G_ndbc-mhkit/46042w1996.txt.gz, count: 524}          # each file by its share of
  - {file: G_ndbc-mhkit/data.txt, count: 45}                    # the spectra

settings:
  default: {}
  thesis: {scenario: wec-thesis, forecaster.always: false}
