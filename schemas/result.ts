/** The answer for one row or window. Which fields are present depends on the model's task. */
export interface Prediction {
  /** Classification: the class. */
  label?: string;
  /** Classification: the estimated probability that `label` is right. */
  confidence?: number;
  /** Multi-label: the names that are on. */
  labels?: string[];
  /** Regression. */
  value?: number;
  /** Clustering, counted from 0. */
  cluster?: number;
  /** The input is unlike the training data, so the answer is not to be trusted. */
  novel?: boolean;
}

/** What `twinedge run` publishes. */
export interface Result extends Prediction {
  /** The topic's wildcard levels joined by `/`, or the topic itself if the filter has none. */
  key: string;
  /** The time field of the last sample as it was sent, or else its arrival in seconds since 1970. */
  time: number | string;
  /** The model's id. */
  model: string;
  /** The confidence is below the service's minimum, so there is no `label`. */
  uncertain?: true;
  /** If the service is set to give ids: a text that no other result has. */
  id?: string;
}
