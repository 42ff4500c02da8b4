export {
  type AppProviderContext,
  type CleanUp,
  type Provider,
  type ProviderContext,
  provide,
  type Replacement,
} from './provider.js'
