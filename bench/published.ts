/**
 * What each method's paper reports with its nonlinear kernel, for data sets that are at hand: accuracy in %, unless the
 * task has another metric. Most papers tuned on the folds that they scored, so these are optimistic.
 */
export const PUBLISHED: Record<string, Record<string, number>> = {
  lstsvm: { 'heart-statlog': 85.18 },
  'rflstsvm-cil': { ripley: 91.03 },
  wlptsvm: { 'heart-statlog': 85.14 },
  'lst-ksvc': { wine: 94.27 },
  'twin-ksvc': { wine: 92.45 },
  kwmtsvm: { wine: 92.45 },
  'ls-kwmtsvm': { wine: 93.33 },
  svm: { wdbc: 95.44 },
  ssvm: { wdbc: 96.84 },
  tpmsvm: { wdbc: 89.8 },
  stpmsvm: { wdbc: 96.13 },
  'rmb-ssvm': { pima: 78.5 },
  twsvm: { 'heart-statlog': 82.96 },
  tbsvm: { 'heart-statlog': 86.3 },
  nftsvm: { 'heart-statlog': 85.56 },
  'inu-tbsvm': { 'heart-statlog': 84.81 },
  'pin-gtsvm': { wdbc: 94.2 },
  npsvm: { 'heart-statlog': 84.04, wine: 97.28 },
  rmtbsvm: { 'heart-statlog': 83.89 },
  cl1qtsvm: { haberman: 74.93 },
  'robust-tpmsvm': { wine: 97.23 },
  tsvh: { 'heart-statlog': 80.31 },
  'sc-ellipsoid': { wine: 100 },
  // Hamming loss, RMSE (of the linear form) and the Rand index.
  mltsvm: { emotions: 0.206 },
  lstpsvr: { boston: 4.78 },
  'ramp-twsvc': { iris: 0.95, seeds: 0.871 },
};
